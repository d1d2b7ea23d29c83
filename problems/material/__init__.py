"""What a schedule needs bought or taken from stock, and which lots serve which orders."""
