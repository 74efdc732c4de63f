"""Reading recordings and tables, and writing files safely."""
