"""What every rule is built from: its declaration, the examination that it reads, and its findings."""
