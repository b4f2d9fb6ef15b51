from factorcli.cli.main import main

main()
