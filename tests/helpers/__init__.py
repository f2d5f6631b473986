"""What the tests share: ways to run the product, small files, and slow twins of the kernels."""
