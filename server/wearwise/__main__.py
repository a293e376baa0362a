from wearwise.cli import main

main()
