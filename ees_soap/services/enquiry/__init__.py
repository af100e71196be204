"""The API's methods. `answering` holds what they share, and each topic's module its rules."""
