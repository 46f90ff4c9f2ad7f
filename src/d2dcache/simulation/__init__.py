"""The engine `simulation`: whole networks on a torus, with every request drawn and served."""
