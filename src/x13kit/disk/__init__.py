"""Writing files atomically and durably, naming them safely, and finding them."""
