from realcov.cli.main import main

main()
