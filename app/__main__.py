from dutyalloc.cli import main

main()
