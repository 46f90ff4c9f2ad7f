"""What a cube says, as facts. Nothing here words, draws or writes them."""
