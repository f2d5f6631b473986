from wattcli.cli import main

main()
