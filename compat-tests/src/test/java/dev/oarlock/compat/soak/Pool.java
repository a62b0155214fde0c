package dev.oarlock.compat.soak;

import dev.oarlock.compat.harness.Address;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** One JVM's connections under {@code lost_updates=strict}. It grows on demand. Thread-safe. */
final class Pool {
  /** A connection has failed, and the server has been out of reach since it was made. */
  static final class Outage extends SQLException {
    private static final long serialVersionUID = 1L;
  }

  @FunctionalInterface
  interface Work {
    long on(Line line) throws SQLException;
  }

  private record Entry(Line line, long era) {}

  /** How many transfers have shown this JVM the sites, and been rolled back. */
  final AtomicInteger rehearsals = new AtomicInteger();

  private final Office office;
  private final Queue<Entry> idle = new ConcurrentLinkedQueue<>();

  Pool(Office office) {
    this.office = office;
  }

  long lend(Work work) throws SQLException {
    Entry entry = idle.poll();
    if (entry == null) {
      long era = office.era();
      Address address =
          office.address.with("ApplicationName", "pool").with("oarlock.lost_updates", "strict");
      entry = new Entry(new Line(address.connect(office.coordination)), era);
    }
    Connection connection = entry.line.connection;
    try {
      connection.beginRequest();
      long result = work.on(entry.line);
      connection.endRequest();
      idle.add(entry);
      return result;
    } catch (SQLException e) {
      connection.close();
      throw office.hasHadOutageSince(entry.era) ? new Outage() : e;
    }
  }

  void closeIdle() {
    for (Entry entry = idle.poll(); entry != null; entry = idle.poll()) {
      try {
        entry.line.connection.close();
      } catch (SQLException e) {
        office.journal.fault("a pooled connection did not close: " + e);
      }
    }
  }
}
