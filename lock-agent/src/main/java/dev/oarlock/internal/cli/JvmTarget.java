package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.Deadlock;
import dev.oarlock.internal.monitor.LocksMXBean;
import dev.oarlock.internal.monitor.Snapshot;
import java.util.List;
import javax.management.ObjectName;

/** A JVM on this machine, as its beans show it. */
final class JvmTarget implements Target {
  /** A database of the JVM's. */
  record Bean(String name, String server, LocksMXBean bean) implements Database {
    @Override
    public Snapshot locks() {
      return bean.locks();
    }

    List<Deadlock> deadlocks() {
      return bean.getDeadlocks();
    }

    @Override
    public void disconnect(int process) {
      if (!bean.disconnect(process)) {
        throw Failure.notFound(
            "process %s is not one of this JVM's connections through Oarlock. Give the database's URL in place of the JVM's pid to end it",
            process);
      }
    }
  }

  private final long pid;
  private final ProbeLink link;

  JvmTarget(long pid) {
    this.pid = pid;
    this.link = ProbeLink.to(pid);
  }

  @Override
  public List<Bean> databases() {
    List<ObjectName> names = link.names(LocksMXBean.NAME + ",*");
    if (names.isEmpty()) {
      throw Failure.notFound("process %s has no connection through Oarlock", pid);
    }
    return names.stream()
        .map(
            name ->
                new Bean(
                    part(name, "database"),
                    part(name, "server"),
                    link.proxy(name, LocksMXBean.class)))
        .toList();
  }

  private static String part(ObjectName name, String key) {
    String value = name.getKeyProperty(key);
    return value.startsWith("\"") ? ObjectName.unquote(value) : value;
  }

  @Override
  public void close() {
    link.close();
  }
}
