from colorpower_cli.app import main

main()
