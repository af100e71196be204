import pytest


@pytest.fixture
def product(product):
    product.run("init")
    product.key = product.add_caller("acme")
    product.load_samples()
    return product
