import pytest

from tests.support.product import Product


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("EES_PRODUCTION", "perhaps", "EES_PRODUCTION: Input should be a valid boolean"),
        ("EES_INSTANCE", "a;b", "EES_INSTANCE: String should match"),
        ("EES_TLS_KEY", "key.pem", "EES_TLS_KEY is set without EES_TLS_CERTIFICATE"),
        (
            "EES_DATABASE_URL",
            "mysql://me:secret@db/ees",
            "EES_DATABASE_URL should be postgresql://",
        ),
        ("EES_DATABASE_URL", "postgres://me:secret@/ees?x=1", "EES_DATABASE_URL is not a URL"),
        (
            "EES_DATABASE_URL",
            "postgres://me:secret@/ees?host=/nowhere",
            "the database at postgresql://",
        ),
        ("EES_PUBLIC_URL", "ees.test", "EES_PUBLIC_URL: it should be like https://"),
        ("EES_PUBLIC_URL", "https://me:secret@ees.test", "EES_PUBLIC_URL: it should be like"),
        ("EES_TRUSTED_PROXIES", "10.0.0.1, nginx", "EES_TRUSTED_PROXIES: 'nginx' does not appear"),
        ("EES_HOME", "/dev/null/home", "/dev/null/home: Not a directory"),
    ],
)
def test_a_bad_setting_is_named_and_a_password_is_not(tmp_path, name, value, cause):
    product = Product(tmp_path)
    product.env[name] = value
    told = product.refuses("init")
    assert told.startswith(f"Error: {cause}")
    assert "secret" not in told


def test_the_default_home_is_private(tmp_path):
    product = Product(tmp_path)
    product.env = {"HOME": str(tmp_path)}
    product.run("init")
    assert (tmp_path / ".local/share/ees/ees.sqlite3").stat().st_mode & 0o777 == 0o600
