package dev.oarlock.compat.soak;

import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import javax.management.JMException;

/** Sets one JVM's tellers to work, disturbs them, and checks what they leave behind. */
final class Soak {
  static final int TELLERS = 32;
  static final Duration TICK = Duration.ofMillis(25);
  static final int TICKS_PER_SEASON = 20;

  private final Bank bank;
  private final SplittableRandom random;
  private final Findings findings = new Findings();
  private final Office office;
  private final Staff staff;

  Soak(Bank bank, List<String> profiles, long seed) {
    this.bank = bank;
    this.random = new SplittableRandom(seed);
    this.office = new Office(bank.address(), bank.coordination(), findings);
    this.staff = new Staff(office, profiles, 0, TELLERS, random.split());
  }

  /** Runs until it has done enough, or to the first fault. */
  Findings runUntil(Predicate<Findings> enough)
      throws SQLException, InterruptedException, JMException {
    Heap before = Heap.now();
    office.season = Season.next(findings, random);
    staff.start();
    try (staff) {
      for (int tick = 1; findings.faults().isEmpty() && !enough.test(findings); tick++) {
        Thread.sleep(TICK.toMillis());
        staff.disturbSomebody();
        if (tick % TICKS_PER_SEASON == 0) {
          office.season = Season.next(findings, random);
          bank.checkTotal(findings);
          if (anyHangs()) {
            return findings;
          }
        }
      }
    } finally {
      office.season = null;
    }
    while (staff.isAtWork()) {
      Thread.sleep(TICK.toMillis());
      if (anyHangs()) {
        return findings;
      }
    }
    checkWhatIsLeft(before);
    return findings;
  }

  private boolean anyHangs() throws SQLException {
    boolean hangs = staff.anyHangs();
    if (hangs) {
      findings.fault(bank.describeLocks());
    }
    return hangs;
  }

  private void checkWhatIsLeft(Heap before) throws SQLException, JMException, InterruptedException {
    // The tellers are still connected, so a lock that one of them has leaked is still there.
    try {
      bank.lockUp();
      if (Heap.now().grants() == 0) {
        findings.fault("the count of the heap misses locks that are held");
      }
    } catch (SQLException e) {
      findings.fault("the bank cannot be locked up: " + e);
    }
    bank.unlock();
    findings.requireNone("locks are left", bank.locks());
    bank.checkTotal(findings);
    bank.checkLedger(findings);
    staff.hangUp();

    // What has a cleaner or a timer goes a little later.
    Instant deadline = Instant.now().plusSeconds(20);
    for (Heap after = Heap.now(); after.exceeds(before); after = Heap.now()) {
      if (Instant.now().isAfter(deadline)) {
        findings.fault("the heap went from %s to %s".formatted(before, after));
        return;
      }
      Thread.sleep(500);
      bank.causeConflict();
    }
  }
}
