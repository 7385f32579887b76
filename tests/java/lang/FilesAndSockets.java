// tags: stress
import java.io.*;
import java.net.*;
import java.nio.*;
import java.nio.channels.*;
import java.nio.file.*;
import java.util.*;
import java.util.zip.*;

/** Files, mapped files, zlib and a selector-driven echo server on loopback, with collections going on. */
public class FilesAndSockets {
    static long crc(byte[] bytes) { CRC32 crc = new CRC32(); crc.update(bytes); return crc.getValue(); }

    static void files(byte[] data) throws IOException {
        Path dir = Files.createDirectories(Path.of("a b", "c")), file = dir.resolve("data.gz");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) { out.write(data); }
        try (InputStream in = new GZIPInputStream(new FileInputStream(file.toFile()))) { Kit.show("gzip", crc(in.readAllBytes())); }
        Path raw = Files.write(dir.resolve("raw"), data);
        try (FileChannel channel = FileChannel.open(raw, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            MappedByteBuffer map = channel.map(FileChannel.MapMode.READ_WRITE, 0, data.length);
            for (int i = 1; i + 8 < data.length; i += 4099) map.putLong(i, ~map.getLong(i));
            map.force();
        }
        Kit.show("mapped", crc(Files.readAllBytes(Files.move(raw, dir.resolve("moved")))));
        try (var names = Files.walk(Path.of("a b"))) { Kit.show("tree", names.map(Path::toString).sorted().toList()); }
        Kit.attempt("missing", () -> Files.size(raw));
        Kit.attemptVoid("not empty", () -> Files.delete(dir));
    }

    static void echo(ServerSocketChannel server, int clients) throws IOException {
        try (Selector selector = Selector.open()) {
            server.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
            while (clients > 0) {
                selector.select();
                for (SelectionKey key : selector.selectedKeys()) {
                    if (key.isAcceptable()) {
                        server.accept().configureBlocking(false).register(selector, SelectionKey.OP_READ);
                        continue;
                    }
                    SocketChannel peer = (SocketChannel) key.channel();
                    ByteBuffer buffer = ByteBuffer.allocate(8192);
                    if (peer.read(buffer) < 0) { peer.close(); clients--; }
                    for (buffer.flip(); buffer.hasRemaining();) peer.write(buffer);
                }
                selector.selectedKeys().clear();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        byte[] data = new byte[1 << 19];
        new Random(5).nextBytes(data);
        Kit.show("data", crc(data));
        try (ServerSocketChannel server = ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))) {
            Thread serving = Kit.start(() -> echo(server, 3));
            Kit.show("echoed", Kit.whileCollecting(() -> {
                files(data);
                return Kit.parallel(3, id -> {
                    long hash = id;
                    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.socket().getLocalPort())) {
                        for (int at = 0; at < data.length; at += 4096) {
                            socket.getOutputStream().write(data, at, 4096);
                            hash = Kit.mix(hash, crc(socket.getInputStream().readNBytes(4096)));
                        }
                    }
                    return hash;
                });
            }));
            serving.join();
        }
    }
}
