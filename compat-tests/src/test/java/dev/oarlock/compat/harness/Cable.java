package dev.oarlock.compat.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * A loopback proxy to the test server, whose first connection can be cut at either end.
 * Thread-safe.
 */
public final class Cable implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Socket> clients = new CopyOnWriteArrayList<>();
  private final List<Socket> servers = new CopyOnWriteArrayList<>();

  public Cable() throws IOException {
    threads.execute(this::acceptClients);
  }

  /** The {@code host:port} to connect to. */
  public String address() {
    return listener.getInetAddress().getHostAddress() + ":" + listener.getLocalPort();
  }

  /** The client loses its connection, and the server hears nothing of it. */
  public void cutAtClient() throws IOException {
    clients.get(0).close();
  }

  /** The server loses its connection, and the client hears nothing of it until it speaks. */
  public void cutAtServer() throws IOException {
    servers.get(0).close();
  }

  private void acceptClients() {
    try {
      while (true) {
        Socket client = listener.accept();
        Socket server = new Socket(Postgres.server().host(), Postgres.server().port());
        clients.add(client);
        servers.add(server);
        threads.execute(() -> relay(server, client));
        threads.execute(() -> relay(client, server));
      }
    } catch (IOException closed) {
      threads.shutdown();
    }
  }

  private static void relay(Socket from, Socket to) {
    byte[] buffer = new byte[8192];
    try {
      for (int length = read(from, buffer); length >= 0; length = read(from, buffer)) {
        to.getOutputStream().write(buffer, 0, length);
      }
    } catch (IOException cut) {
      if (to.isClosed() && to.getPort() == Postgres.server().port()) {
        closeQuietly(from);
      }
    }
  }

  private static int read(Socket from, byte[] buffer) throws IOException {
    from.setTcpNoDelay(true);
    return from.getInputStream().read(buffer);
  }

  private static void closeQuietly(Socket socket) {
    try {
      socket.close();
    } catch (IOException alreadyGone) {
      // That is all that was wanted.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    clients.forEach(Cable::closeQuietly);
    servers.forEach(Cable::closeQuietly);
  }
}
