"""What every Brian2 model declares and what a variant changes in it; and the neural masses."""
