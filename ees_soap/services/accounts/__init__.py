"""The portal's accounts: who they are, how they sign in, and who may change them."""
