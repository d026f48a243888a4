"""Published predictions as the files that other tools and screening services read."""
