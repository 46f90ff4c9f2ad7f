"""How far the engines are from each other, and from what the paper claims."""
