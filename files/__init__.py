"""Reading users' files, writing results, and the errors and limits of both."""
