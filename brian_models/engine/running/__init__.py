"""Running a setup, on the compiled program or on live Brian2 objects, and checking its time step afterwards."""
