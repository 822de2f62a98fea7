from thalamus_models._cli import main

main()
