"""What a cube says, in numbers and sentences. Nothing here draws or writes."""
