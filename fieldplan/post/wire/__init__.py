"""Orders between two posts, as short lines that a person can read aloud."""
