from tests.released.corrected import released_values as released_values
