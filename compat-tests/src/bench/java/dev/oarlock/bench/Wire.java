package dev.oarlock.bench;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import javax.net.SocketFactory;

/**
 * Sockets for pgjdbc that count round trips, and can stand in for the server. Each socket is for
 * one thread at a time.
 */
public final class Wire extends SocketFactory {
  private static final int RUNS = 200;
  private static final AtomicLong ROUND_TRIPS = new AtomicLong();

  /** Whether a request that is the same as the last gets the last one's reply, from memory. */
  static volatile boolean replaying;

  /** The round trips that all sockets have made to a real server. */
  static long roundTrips() {
    return ROUND_TRIPS.get();
  }

  /** The mean for one operation, once it is prepared. */
  static double roundTripsOf(String url, Race.Preparation preparation) throws SQLException {
    try (Connection connection = DriverManager.getConnection(Urls.wired(url))) {
      Race.Operation operation = preparation.on(connection, 0);
      long before = 0;
      for (int run = -RUNS / 10; run < RUNS; run++) {
        before = run == 0 ? roundTrips() : before;
        operation.run();
      }
      return (double) (roundTrips() - before) / RUNS;
    }
  }

  @Override
  public Socket createSocket() {
    return new Tapped();
  }

  @Override
  public Socket createSocket(String host, int port) {
    throw new UnsupportedOperationException("pgjdbc connects its sockets itself");
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress local, int localPort) {
    return createSocket(host, port);
  }

  @Override
  public Socket createSocket(InetAddress host, int port) {
    return createSocket(host.getHostAddress(), port);
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) {
    return createSocket(host, port);
  }

  private static final class Tapped extends Socket {
    private final ByteArrayOutputStream reply = new ByteArrayOutputStream();
    private byte[] request = {};
    private ByteArrayInputStream replay;
    private boolean sent;

    @Override
    public OutputStream getOutputStream() throws IOException {
      OutputStream server = super.getOutputStream();
      return new OutputStream() {
        @Override
        public void write(int single) throws IOException {
          write(new byte[] {(byte) single}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int from, int length) throws IOException {
          if (replaying && Arrays.equals(request, 0, request.length, bytes, from, from + length)) {
            replay = replay == null ? new ByteArrayInputStream(reply.toByteArray()) : replay;
            replay.reset();
            return;
          }
          request = Arrays.copyOfRange(bytes, from, from + length);
          reply.reset();
          replay = null;
          sent = true;
          server.write(bytes, from, length);
        }
      };
    }

    @Override
    public InputStream getInputStream() throws IOException {
      InputStream server = super.getInputStream();
      return new InputStream() {
        @Override
        public int read() throws IOException {
          byte[] single = new byte[1];
          return read(single, 0, 1) < 0 ? -1 : single[0] & 0xff;
        }

        @Override
        public int read(byte[] bytes, int from, int length) throws IOException {
          if (replay != null && replay.available() > 0) {
            return replay.read(bytes, from, length);
          }
          if (sent) {
            sent = false;
            ROUND_TRIPS.incrementAndGet();
          }
          int count = server.read(bytes, from, length);
          reply.write(bytes, from, Math.max(count, 0));
          return count;
        }
      };
    }
  }
}
