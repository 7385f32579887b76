import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;

/** Selectors and datagrams on the loopback interface, and threads that are blocked in native code. */
public class Channels {
    public static void main(String[] args) throws Exception {
        InetAddress loopback = InetAddress.getLoopbackAddress();
        try (ServerSocketChannel server = ServerSocketChannel.open().bind(new InetSocketAddress(loopback, 0));
             SocketChannel client = SocketChannel.open(server.getLocalAddress());
             SocketChannel accepted = server.accept();
             Selector selector = Selector.open()) {
            accepted.configureBlocking(false).register(selector, SelectionKey.OP_READ);
            Kit.show("ready", selector.selectNow(), client.write(ByteBuffer.wrap(new byte[] {1, 2, 3})), selector.select());
            Kit.show("read", accepted.read(ByteBuffer.allocateDirect(8)));
        }
        try (DatagramSocket socket = new DatagramSocket(0, loopback)) {
            socket.send(new DatagramPacket(new byte[] {4, 5}, 2, socket.getLocalSocketAddress()));
            DatagramPacket packet = new DatagramPacket(new byte[4], 4);
            socket.receive(packet);
            Kit.show("datagram", packet.getData(), packet.getLength());
        }

        Pipe pipe = Pipe.open();
        Thread reader = Kit.start(() -> Kit.attempt("interrupted read", () -> pipe.source().read(ByteBuffer.allocate(1))));
        Kit.pause(50);
        System.gc(); // must not wait for the reader
        reader.interrupt();
        reader.join();
        Kit.show("open", pipe.source().isOpen());
    }
}
