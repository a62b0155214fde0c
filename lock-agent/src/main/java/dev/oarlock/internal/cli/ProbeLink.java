package dev.oarlock.internal.cli;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InvalidClassException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import javax.management.JMX;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;

/** The command line's end of a {@link Probe}. */
final class ProbeLink implements AutoCloseable {
  private static final ObjectInputFilter OPEN_TYPES =
      ObjectInputFilter.Config.createFilter(
          "javax.management.ObjectName;javax.management.openmbean.*;java.lang.*;java.util.*;!*");

  private final long pid;
  private final SocketChannel channel;
  private final DataOutputStream out;
  private final ObjectInputStream in;

  private ProbeLink(long pid, SocketChannel channel) throws IOException {
    this.pid = pid;
    this.channel = channel;
    this.out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(channel)));
    this.in = new ObjectInputStream(new BufferedInputStream(Channels.newInputStream(channel)));
    in.setObjectInputFilter(OPEN_TYPES);
  }

  static ProbeLink to(long pid) {
    requireSameUser(pid);
    // In a container, or as a service, the JVM may have a /tmp of its own.
    Path itsTmp = Path.of("/proc", String.valueOf(pid), "root", "tmp");
    try {
      boolean throughProc = Files.isWritable(itsTmp);
      // Only this user can enter it.
      Path folder =
          throughProc
              ? Files.createTempDirectory(itsTmp, "oarlock")
              : Files.createTempDirectory("oarlock");
      return meet(
          pid, folder, throughProc ? Path.of("/tmp").resolve(folder.getFileName()) : folder);
    } catch (IOException e) {
      throw Failure.of("process %s cannot be reached: %s", pid, Failure.reason(e));
    }
  }

  /** The superuser could attach, but the JVM could then not read the probe. */
  private static void requireSameUser(long pid) {
    Optional<String> its = ProcessHandle.of(pid).flatMap(process -> process.info().user());
    Optional<String> ours = ProcessHandle.current().info().user();
    if (its.isPresent() && ours.isPresent() && !its.equals(ours)) {
      throw Failure.of("process %s runs as %s; run this as that user", pid, its.get());
    }
  }

  private static ProbeLink meet(long pid, Path folder, Path asItSees) throws IOException {
    Path jar = folder.resolve("probe.jar");
    Path socket = folder.resolve("socket");
    try (ServerSocketChannel listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      writeProbe(jar);
      listener.bind(UnixDomainSocketAddress.of(socket)).configureBlocking(false);
      RunningJvm.loadAgent(
          pid,
          asItSees.resolve(jar.getFileName()),
          asItSees.resolve(socket.getFileName()).toString());
      SocketChannel channel = listener.accept();
      if (channel == null) {
        throw new IOException("it did not call back");
      }
      return new ProbeLink(pid, channel);
    } finally {
      // Windows keeps a jar that has been loaded.
      Stream.of(jar, socket, folder).forEachOrdered(path -> path.toFile().delete());
    }
  }

  /** A jar joins the class path, where this whole one would hide the application's own driver. */
  private static void writeProbe(Path jar) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    manifest.getMainAttributes().putValue("Agent-Class", Probe.class.getName());
    String entry = Probe.class.getName().replace('.', '/') + ".class";
    try (JarOutputStream contents = new JarOutputStream(Files.newOutputStream(jar), manifest);
        InputStream probe = Objects.requireNonNull(Probe.class.getResourceAsStream("/" + entry))) {
      contents.putNextEntry(new JarEntry(entry));
      probe.transferTo(contents);
    }
  }

  List<ObjectName> names(String pattern) {
    return Arrays.stream((ObjectName[]) ask(Probe.QUERY_NAMES, pattern, "")).sorted().toList();
  }

  <T> T proxy(ObjectName name, Class<T> type) {
    InvocationHandler forwarder =
        (proxy, method, given) ->
            switch (method.getName()) {
              case "getAttribute" -> ask(Probe.GET_ATTRIBUTE, name.toString(), (String) given[1]);
              case "invoke" ->
                  ask(
                      Probe.INVOKE,
                      name.toString(),
                      (String) given[1],
                      Objects.requireNonNullElse((Object[]) given[2], new Object[0]));
              default -> throw new UnsupportedOperationException(method.getName());
            };
    Object connection =
        Proxy.newProxyInstance(
            ProbeLink.class.getClassLoader(),
            new Class<?>[] {MBeanServerConnection.class},
            forwarder);
    return JMX.newMXBeanProxy((MBeanServerConnection) connection, name, type);
  }

  @SuppressWarnings("BanSerializableRead") // From this user's own JVM, and only open types.
  private Object ask(int kind, String bean, String member, Object... ints) {
    try {
      out.writeByte(kind);
      out.writeUTF(bean);
      out.writeUTF(member);
      out.writeByte(ints.length);
      for (Object argument : ints) {
        out.writeInt((Integer) argument);
      }
      out.flush();
      Object[] answer = (Object[]) in.readObject();
      // That is all the JDK says of a bean that has gone since it was listed.
      if (bean.equals(answer[1])) {
        throw Failure.notFound("process %s has closed its connections to that database", pid);
      }
      if (answer[1] != null) {
        throw Failure.of("%s", answer[1]);
      }
      return answer[0];
    } catch (ClassNotFoundException | InvalidClassException e) {
      throw Failure.of(
          "the answer of process %s cannot be read; use the jar of the Oarlock version that it runs",
          pid);
    } catch (IOException hungUp) {
      throw Failure.of("process %s has ended, or no longer answers", pid);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException nothingLeftToSay) {
      // The socket goes with this process.
    }
  }
}
