from gpusim.cli.main import main

main()
