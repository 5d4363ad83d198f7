from reparto.app.cli import main

main()
