package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.text.Printable;
import java.util.List;

/** A JVM or a server that has been reached. Its methods throw {@link Failure}. */
interface Target extends AutoCloseable {
  /** One of its databases. */
  interface Database {
    String name();

    String server();

    Snapshot locks();

    /** Returns once the connection's locks have gone. */
    void disconnect(int process);

    default String title() {
      return Printable.format("%s on %s", name(), server());
    }
  }

  /** At least one. */
  List<? extends Database> databases();

  @Override
  void close();
}
