package dev.oarlock.compat.soak;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Coordination;
import java.util.concurrent.atomic.AtomicLong;

/** What the tellers of one JVM share. Thread-safe. */
final class Office {
  final Address address;
  final Coordination coordination;
  final Journal journal;

  final Pool pool = new Pool(this);

  /** Null once the bank is closing. */
  volatile Season season;

  /** Odd during an outage. */
  private final AtomicLong era = new AtomicLong();

  Office(Address address, Coordination coordination, Journal journal) {
    this.address = address;
    this.coordination = coordination;
    this.journal = journal;
  }

  /** Called before the server goes out of reach, and again once it is back. */
  void toggleOutage() {
    era.incrementAndGet();
  }

  long era() {
    return era.get();
  }

  boolean hasOutage() {
    return era() % 2 == 1;
  }

  boolean hasHadOutageSince(long earlierEra) {
    return hasOutage() || era() != earlierEra;
  }
}
