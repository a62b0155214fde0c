package dev.oarlock.compat.soak;

import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import javax.management.JMException;

/** Sets the tellers to work, disturbs them, and checks what they leave behind. */
final class Soak {
  private static final int TELLERS = 32;
  private static final Duration TICK = Duration.ofMillis(25);
  private static final int TICKS_PER_SEASON = 20;

  /** A task older than this is left alone, since ending it might hide a hang. */
  private static final Duration SPARED_AFTER = Duration.ofSeconds(2);

  /** Under the 60 seconds after which the dataflex profile would end a wait by itself. */
  private static final Duration HUNG_AFTER = Duration.ofSeconds(50);

  private final Bank bank;
  private final SplittableRandom random;
  private final Findings findings = new Findings();
  private final List<Teller> tellers = new ArrayList<>();

  /** Null once the bank is closing. */
  private volatile Season season;

  /** The tellers take the profiles in turn. */
  Soak(Bank bank, List<String> profiles, long seed) {
    this.bank = bank;
    this.random = new SplittableRandom(seed);
    for (int number = 0; number < TELLERS; number++) {
      String profile = profiles.get(number % profiles.size());
      tellers.add(
          new Teller(number, profile, bank.database(), () -> season, findings, random.split()));
    }
  }

  /** Runs until it has done enough, or to the first fault. */
  Findings runUntil(Predicate<Findings> enough)
      throws SQLException, InterruptedException, JMException {
    Heap before = Heap.now();
    season = nextSeason();
    tellers.forEach(teller -> teller.thread.start());
    try {
      for (int tick = 1; findings.faults().isEmpty() && !enough.test(findings); tick++) {
        Thread.sleep(TICK.toMillis());
        disturb(tellers.get(random.nextInt(TELLERS)));
        if (tick % TICKS_PER_SEASON == 0) {
          season = nextSeason();
          bank.checkTotal(findings);
          if (anyHangs()) {
            return findings;
          }
        }
      }
    } finally {
      season = null;
    }
    while (tellers.stream().anyMatch(teller -> teller.thread.isAlive())) {
      Thread.sleep(TICK.toMillis());
      if (anyHangs()) {
        return findings;
      }
    }
    checkWhatIsLeft(before);
    return findings;
  }

  /** Each style first has the bank to itself until it succeeds, so that short runs miss none. */
  private Season nextSeason() {
    return Arrays.stream(Style.values())
        .filter(style -> !findings.hasSeen("style " + style))
        .findFirst()
        .map(Season::of)
        .orElseGet(() -> Season.draw(random));
  }

  private void disturb(Teller teller) throws SQLException {
    Line line = teller.line();
    if (line == null || teller.busyFor().compareTo(SPARED_AFTER) > 0) {
      return;
    }
    switch (random.nextInt(32)) {
      case 0, 1 -> {
        line.doomed = true;
        bank.terminate(line.process);
        findings.count("backends killed");
      }
      case 2 -> {
        line.doomed = true;
        line.connection.abort(Runnable::run);
        findings.count("connections aborted");
      }
      case 3, 4, 5, 6 -> {
        teller.thread.interrupt();
        findings.count("interrupts");
      }
      case 7, 8, 9, 10, 11, 12, 13, 14 -> {
        line.cancel();
        findings.count("cancels");
      }
      default -> {}
    }
  }

  private boolean anyHangs() throws SQLException {
    String hung =
        tellers.stream()
            .filter(teller -> teller.busyFor().compareTo(HUNG_AFTER) > 0)
            .map(teller -> teller.thread + " " + Arrays.toString(teller.thread.getStackTrace()))
            .collect(Collectors.joining("\n"));
    if (!hung.isEmpty()) {
      findings.fault(
          "tellers hang:%n%s%nOarlock's locks:%n%s%nPostgreSQL's backends:%n%s"
              .formatted(
                  hung, String.join("\n", bank.locks()), String.join("\n", bank.backends())));
    }
    return !hung.isEmpty();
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
    tellers.forEach(Teller::hangUp);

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
