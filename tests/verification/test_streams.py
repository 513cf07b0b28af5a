import numpy as np

from gpusim.verification.trial import Trial, frames, within


def test_nobody_in_a_single_file_walks_backwards():
    places = [[x, 0.0] for x in np.arange(-39.5, 39.5, 1 / 1.7)]
    batch = Trial(most_replicas=2).start("single_file", {"people.stream.positions": places})
    speeds = np.concatenate(
        [crowd.vx[within(crowd, -12, -1, 12, 1)] for crowd in frames(batch, 0.4) if batch.time > 5]
    )
    assert len(speeds) > 1000 and speeds.min() > -0.05
