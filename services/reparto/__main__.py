from reparto.cli import main

main()
