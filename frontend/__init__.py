"""The portal, the public register, the documents and the admin console."""
