package dev.oarlock.compat.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A loopback proxy to the test server that counts round trips: the times a client speaks after the
 * server has. Thread-safe. Its connections end when either side closes them.
 */
public final class RoundTripCounter implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicInteger roundTrips = new AtomicInteger();

  public RoundTripCounter() throws IOException {
    threads.execute(this::acceptClients);
  }

  /** The {@code host:port} to connect to. */
  public String address() {
    return listener.getInetAddress().getHostAddress() + ":" + listener.getLocalPort();
  }

  /** The round trips of all the proxy's connections while the work ran. */
  public int during(Runnable work) {
    int before = roundTrips.get();
    work.run();
    return roundTrips.get() - before;
  }

  private void acceptClients() {
    try {
      while (true) {
        Socket client = listener.accept();
        Socket server = new Socket(Postgres.server().host(), Postgres.server().port());
        AtomicBoolean serverSpokeLast = new AtomicBoolean(true);
        threads.execute(() -> relay(server, client, () -> serverSpokeLast.set(true)));
        threads.execute(
            () ->
                relay(
                    client,
                    server,
                    () -> {
                      if (serverSpokeLast.getAndSet(false)) {
                        roundTrips.incrementAndGet();
                      }
                    }));
      }
    } catch (IOException closed) {
      threads.shutdown();
    }
  }

  private static void relay(Socket from, Socket to, Runnable beforePassingOn) {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      byte[] buffer = new byte[8192];
      int length;
      while ((length = from.getInputStream().read(buffer)) >= 0) {
        beforePassingOn.run();
        to.getOutputStream().write(buffer, 0, length);
      }
    } catch (IOException ignored) {
      // The relay in the other direction has closed the sockets.
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
