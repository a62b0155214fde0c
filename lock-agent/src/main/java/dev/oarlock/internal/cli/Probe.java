package dev.oarlock.internal.cli;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.lang.management.ManagementFactory;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;

/**
 * Runs inside another JVM, and passes the command line's questions on to its beans. The JDK's own
 * way to do that opens a TCP port, which stays open. This listens on nothing: it calls the command
 * line back on a Unix socket, and its thread ends when that hangs up.
 *
 * <p>It is sent alone, so it can use only the JDK, and have no nested class. A JVM keeps the first
 * version that it is sent, so a change to the protocol needs a new name for the class.
 */
public final class Probe implements Runnable {
  static final int QUERY_NAMES = 1;
  static final int GET_ATTRIBUTE = 2;
  static final int INVOKE = 3;

  private final SocketChannel channel;

  private Probe(SocketChannel channel) {
    this.channel = channel;
  }

  public static void agentmain(String socket) throws IOException {
    Probe probe = new Probe(SocketChannel.open(UnixDomainSocketAddress.of(socket)));
    Thread thread = new Thread(probe, "Oarlock command line");
    thread.setDaemon(true);
    thread.start();
  }

  /** Each answer is a result and an error message, of which one is null. */
  @Override
  public void run() {
    try (channel) {
      DataInputStream in = new DataInputStream(Channels.newInputStream(channel));
      ObjectOutputStream out =
          new ObjectOutputStream(new BufferedOutputStream(Channels.newOutputStream(channel)));
      while (true) {
        out.flush();
        @Nullable Object[] answer = new Object[2];
        try {
          answer[0] = answer(in);
        } catch (JMException | RuntimeException e) {
          Throwable cause = e.getCause() == null ? e : e.getCause();
          answer[1] = cause.getMessage() == null ? cause.toString() : cause.getMessage();
        }
        out.writeObject(answer);
        out.reset();
      }
    } catch (IOException hungUp) {
      // The command has ended.
    }
  }

  /** A question is its kind, a bean's name, a member's name, and some ints. */
  private static Object answer(DataInputStream in) throws IOException, JMException {
    int kind = in.readByte();
    String bean = in.readUTF();
    String member = in.readUTF();
    Object[] arguments = new Object[in.readUnsignedByte()];
    for (int i = 0; i < arguments.length; i++) {
      arguments[i] = in.readInt();
    }
    String[] signature = new String[arguments.length];
    Arrays.fill(signature, "int");
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    ObjectName name = new ObjectName(bean);
    if (kind == QUERY_NAMES) {
      return server.queryNames(name, null).toArray(new ObjectName[0]);
    }
    return kind == GET_ATTRIBUTE
        ? server.getAttribute(name, member)
        : server.invoke(name, member, arguments, signature);
  }
}
