"""A distributor's day, with OpenSSH's own clients and a real worker."""

import asyncio
import os
import signal
import subprocess
from contextlib import contextmanager

import pytest

from ees_soap.worker.sftp.server import asyncssh
from tests.support.participants.exchange import read_receipt
from tests.support.participants.feeds import HOME, erds, mpt
from tests.support.participants.prepayment import Provider
from tests.support.processes import PATIENCE_SECONDS, require, wait_for, working
from tests.support.product import SAMPLES

pytestmark = pytest.mark.slow

FIRST = erds(1, mpt(HOME, "ONE"))


class Site:
    """Two distributors, each with a key of its own name."""

    def __init__(self, product):
        require("sftp", "ssh", "ssh-keygen", package="openssh-client")
        self.product, self.folder = product, product.folder
        self.north, self.south = product.add_distributor(), product.add_distributor("south", "SOUT")
        for name, kind in (("north", "ed25519"), ("south", "ecdsa")):
            product.run("ssh-key add", name, self.new_key(name, "-t", kind))
        product.env |= {"EES_SFTP_BIND": "127.0.0.1:0", "EES_UPLOAD_MIB": "1"}
        (self.folder / "known_hosts").write_text(f"* {product.run('ssh-key host').stdout}")

    def new_key(self, name, *options):
        subprocess.run(["ssh-keygen", "-qN", "", "-f", self.folder / name, *options], check=True)
        return self.folder / f"{name}.pub"

    @contextmanager
    def open(self):
        with working(self.product) as self.worker:
            self.port = int(self.worker.logged(r"sftp://127.0.0.1:(\d+)")[1])
            yield self
            assert "Traceback" not in self.worker.log

    def command(self, program, *arguments, user="north", key=None):
        settings = {
            "Port": self.port,
            "User": user,
            "IdentityFile": key or user,
            "BatchMode": "yes",
        }
        settings |= {"UserKnownHostsFile": "known_hosts", "StrictHostKeyChecking": "yes"}
        options = [f"-o{name}={value}" for name, value in settings.items()]
        return [program, "-F", "none", "-oIdentitiesOnly=yes", *options, *arguments]

    def run(self, program, *arguments, input="", **who):
        options = {"capture_output": True, "text": True, "timeout": PATIENCE_SECONDS}
        command = self.command(program, *arguments, **who)
        return subprocess.run(command, input=input, cwd=self.folder, **options)

    def sftp(self, *lines, **who):
        return self.run("sftp", "-b", "-", "127.0.0.1", input="\n".join(lines), **who)

    def script(self, steps):
        """For what OpenSSH cannot be made to do."""

        async def connected():
            options = {"username": "north", "client_keys": [str(self.folder / "north")]}
            options |= {"known_hosts": None, "config": None, "agent_path": None}
            async with asyncssh.connect("127.0.0.1", self.port, **options) as connection:
                await steps(connection, await connection.start_sftp_client())

        asyncio.run(connected())

    def receipts(self, count):
        wait_for(lambda: len(list(self.north.outbox.glob("*"))) >= count)
        return [receipt.result[:2] for receipt in self.north.collect()]

    @property
    def unfinished(self):
        return list(self.product.home.glob("exchange/.unfinished/*"))


@pytest.fixture
def site(product):
    product.run("init")
    with Site(product).open() as site:
        yield site


def test_a_ppmip_uploads_its_payments_and_collects_the_response(loaded):
    site, provider = Site(loaded), Provider(loaded)
    loaded.run("ssh-key add paypoint", site.new_key("paypoint", "-t", "ed25519"))
    with site.open():
        site.sftp(f"put {SAMPLES}/prepayment-request.txt in/", user="paypoint")
        wait_for(lambda: list(provider.outbox.glob("*")))
        assert site.sftp("get out/*.rsp got", user="paypoint").returncode == 0
    got, wanted = (
        each.read_text() for each in (site.folder / "got", SAMPLES / "prepayment-response.txt")
    )
    assert got.splitlines()[1:-1] == wanted.splitlines()[1:-1]


def test_an_upload_shows_in_the_api_and_its_acknowledgement_in_out(ees):
    with Site(ees).open() as site:
        assert site.sftp("cd in", f"put -p {SAMPLES}/NEEB-000*.erds").returncode == 0
        wait_for(lambda: site.sftp("ls -1 out").stdout.count(".ack") == 2)
        assert site.sftp("get out/*", "rm out/*").returncode == 0
        receipts = [read_receipt(path.read_text()) for path in sorted(ees.folder.glob("*.ack"))]
        assert [each.result[:2] for each in receipts] == [
            ["NEEB-0001.erds", "APPLIED"],
            ["NEEB-0002.erds", "APPLIED"],
        ]
        assert ees.details(HOME).item["distributor_mpid"] == "NEEB"
        assert site.north.archive == sorted(p.read_bytes() for p in SAMPLES.glob("NEEB-*.erds"))
        site.worker.process.terminate()
        assert site.worker.process.wait(PATIENCE_SECONDS) == 0


def test_one_organisation_cannot_reach_another(site):
    assert site.sftp("ls", user="south").stdout.split()[-2:] == ["in", "out"]
    (secret := site.south.outbox / "secret").write_text("south's")
    assert site.sftp("ls").returncode == 0
    (site.north.outbox / "link").symlink_to(secret)
    (site.folder / "mine").write_text(FIRST)
    assert "Permission denied" in site.sftp("ls", user="south", key="north").stderr
    for line in (
        *("get ../south/out/secret", "get /in/../../south/out/secret", f"get {secret}"),
        *("ls ../south", "ls ../.taken", "get ../../ees.sqlite3", "get out/link"),
        *("put mine ../south/in/", "put mine out/", "put mine /", "rm ../south/out/secret"),
        *("ln -s ../../south/out/secret in/a.tmp", "ln out/link in/a.tmp", "mkdir in/a"),
        *("rename out/link in/a.tmp", "rename in out/in", "rmdir in", "df"),
    ):
        assert site.sftp(line).returncode != 0, line
    assert not (site.folder / "secret").exists()
    assert [*site.north.inbox.iterdir(), *site.south.inbox.iterdir()] == []
    assert secret.exists()


def test_one_organisation_cannot_speak_for_another(site):
    site.sftp(f"put {site.product.file(FIRST)} in/forged", user="south")
    (receipt,) = wait_for(site.south.collect)
    assert receipt.faults == [(1, "NEEB is not an MPID of south")]
    assert site.product.rows("ingest status") == []


def test_there_is_no_shell_and_no_forwarding(site):
    for arguments, refusal in (
        (["127.0.0.1"], "shell request failed"),
        (["127.0.0.1", "true"], "exec request failed"),
        (["-s", "127.0.0.1", "other"], "subsystem request failed"),
        (["-W", f"127.0.0.1:{site.port}", "127.0.0.1"], "open failed"),
        (["-NR", "0:127.0.0.1:9", "-oExitOnForwardFailure=yes", "127.0.0.1"], "forwarding failed"),
    ):
        done = site.run("ssh", *arguments)
        assert (done.returncode, refusal in done.stderr) == (255, True), done.stderr


@pytest.mark.parametrize("kill", [os.kill, os.killpg], ids=["client", "connection"])
def test_a_half_uploaded_file_is_left_alone(site, kill):
    # It has a trailer early on, so only the server can know that it is not complete.
    slow = site.product.file(FIRST * 4000)
    command = site.command(
        "sftp", "-l", "80", "-B", str(len(FIRST)), "-R", "1", "-b", "-", "127.0.0.1"
    )
    options = {"stdin": subprocess.PIPE, "cwd": site.folder, "start_new_session": True}
    with subprocess.Popen(command, **options) as client:
        try:
            client.stdin.write(f"put {slow} in/slow\n".encode())
            client.stdin.flush()
            wait_for(lambda: any(path.stat().st_size for path in site.unfinished))
            site.product.work()
            assert list(site.north.inbox.iterdir()) == []
        finally:
            kill(client.pid, signal.SIGKILL)
    wait_for(lambda: not site.unfinished)
    site.product.work()
    assert (list(site.north.inbox.iterdir()), site.product.jobs("upload")) == ([], [])


def test_resuming_renaming_and_using_one_name_twice(site):
    whole, half = site.product.file(FIRST), site.product.file(FIRST[:80])
    second, third = (site.product.file(erds(n, mpt(HOME), full=False)) for n in (2, 3))
    done = site.sftp(
        *(f"put {half} in/a.filepart", f"reput {whole} in/a.filepart", "rename in/a.filepart in/a"),
        *(f"put {second} in/a", f"put {third} in/a"),
    )
    assert done.returncode == 0, done.stderr
    assert site.receipts(3) == [["a", "APPLIED"]] * 3


def test_limits(site):
    done = site.sftp(f"put {site.product.file(FIRST.ljust(2**20 + 1))} in/big")
    assert done.returncode != 0
    site.worker.logged("the file is larger than 1 MiB")

    async def steps(connection, sftp):
        with pytest.raises(asyncssh.SFTPFailure, match="larger than 1 MiB"):
            async with sftp.open("in/sparse", "w") as file:
                await file.write("x", 2**40)
        for name in ("a\nb", "x" * 201, b"\xff"):
            with pytest.raises(asyncssh.SFTPNoSuchFile):
                await sftp.open(b"in/" + os.fsencode(name), "w")
        for number in range(100):
            await (await sftp.open(f"in/{number}.tmp", "w")).close()
        with pytest.raises(asyncssh.SFTPFailure, match="100 files may wait"):
            await sftp.open("in/more", "w")
        with pytest.raises(asyncssh.SFTPFailure, match="100 files may wait"):
            await sftp.open("in/0.tmp", "w")
        with pytest.raises(asyncssh.SFTPFailure, match="8 files open"):
            _ = [await sftp.open("in/0.tmp") for _ in range(9)]
        with pytest.raises(asyncssh.ChannelOpenError):
            _ = [await connection.start_sftp_client() for _ in range(4)]

    site.script(steps)
    assert (len(list(site.north.inbox.iterdir())), site.unfinished) == (100, [])


@pytest.mark.parametrize("command", ["ssh-key revoke 1", "org disable north"])
def test_a_revoked_key_stops_even_on_an_open_connection(site, command):
    async def steps(_, sftp):
        await (file := await sftp.open("in/a", "w")).write(FIRST)
        site.product.run(command)
        for refused in (file.close, lambda: sftp.listdir("out"), lambda: sftp.open("in/b", "w")):
            with pytest.raises(asyncssh.SFTPPermissionDenied):
                await refused()

    site.script(steps)
    assert "Permission denied" in site.sftp("ls").stderr
    assert (list(site.north.inbox.iterdir()), site.unfinished) == ([], [])


def test_no_file_is_taken_or_removed_once_the_database_is_upgraded(site):
    async def steps(_, sftp):
        await (file := await sftp.open("in/a", "w")).write(FIRST)
        site.product.sql("UPDATE alembic_version SET version_num = '9999'")
        for refused in (file.close, lambda: sftp.remove("out/a"), lambda: sftp.open("in/b", "w")):
            with pytest.raises(asyncssh.SFTPFailure, match="not available"):
                await refused()

    site.script(steps)
    site.worker.logged("is newer than this release")
    assert (list(site.north.inbox.iterdir()), site.unfinished) == ([], [])


def test_which_keys_can_be_added(product):
    product.run("init")
    site = Site(product)
    rsa, folder = site.new_key("rsa", "-t", "rsa"), product.folder
    exported = subprocess.check_output(["ssh-keygen", "-ef", rsa]).replace(b"\n", b"\r\n")
    fingerprint = subprocess.check_output(["ssh-keygen", "-lf", rsa], text=True).split()[1]
    assert fingerprint in product.run("ssh-key add north", product.file(exported)).stdout
    assert [row[0] for row in product.rows("ssh-key list north")] == ["1", "3"]
    for path, cause in (
        (rsa, "registered already"),
        (folder / "north", "private key"),
        (site.new_key("weak", "-t", "rsa", "-b", "1024"), "too weak"),
        (product.file(rsa.read_text() * 2), "several keys"),
        (product.file("ssh-ed25519 AAAA"), "should hold an SSH public key"),
        (product.file(""), "should hold an SSH public key"),
    ):
        assert cause in product.refuses("ssh-key add south", path)
    host = product.run("ssh-key host").stdout
    assert (
        host != product.run("ssh-key host --replace").stdout == product.run("ssh-key host").stdout
    )


def test_the_half_that_is_being_resumed_cannot_be_rejected_meanwhile(site):
    async def steps(_, sftp):
        async with sftp.open("in/a", "a") as file:
            assert list(site.north.inbox.iterdir()) == []
            await file.write(FIRST[80:])

    site.sftp(f"put {site.product.file(FIRST[:80])} in/a")
    site.script(steps)
    assert site.receipts(1) == [["a", "APPLIED"]]
