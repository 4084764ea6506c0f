"""What is drawn beside the form."""
