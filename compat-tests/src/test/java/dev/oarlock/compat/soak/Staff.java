package dev.oarlock.compat.soak;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/** The tellers of one JVM, and the ways of disturbing them. Confined to one thread. */
final class Staff implements AutoCloseable {
  /** A task older than this is left alone, since ending it might hide a hang. */
  private static final Duration SPARED_AFTER = Duration.ofSeconds(2);

  /** Under the 60 seconds after which the dataflex profile would end a wait by itself. */
  private static final Duration HUNG_AFTER = Duration.ofSeconds(50);

  private final Office office;
  private final SplittableRandom random;
  private final List<Teller> tellers = new ArrayList<>();
  private Connection administrator;

  /** The tellers take the profiles in turn. No two in a bank may have the same number. */
  Staff(Office office, List<String> profiles, int firstNumber, int size, SplittableRandom random) {
    this.office = office;
    this.random = random;
    for (int number = firstNumber; number < firstNumber + size; number++) {
      String profile = profiles.get(number % profiles.size());
      tellers.add(new Teller(number, profile, office, random.split()));
    }
  }

  void start() {
    tellers.forEach(teller -> teller.thread.start());
  }

  boolean isAtWork() {
    return tellers.stream().anyMatch(teller -> teller.thread.isAlive());
  }

  void disturbSomebody() throws SQLException {
    Teller teller = tellers.get(random.nextInt(tellers.size()));
    Line line = teller.line();
    if (line == null || teller.busyFor().compareTo(SPARED_AFTER) > 0) {
      return;
    }
    switch (random.nextInt(32)) {
      case 0, 1 -> {
        line.doomed = true;
        terminate(line.process);
        office.journal.count("backends killed");
      }
      case 2 -> {
        line.doomed = true;
        line.connection.abort(Runnable::run);
        office.journal.count("connections aborted");
      }
      case 3, 4, 5, 6 -> {
        teller.thread.interrupt();
        office.journal.count("interrupts");
      }
      case 7, 8, 9, 10, 11, 12, 13, 14 -> {
        line.cancel();
        office.journal.count("cancels");
      }
      default -> {}
    }
  }

  private void terminate(int process) throws SQLException {
    if (administrator == null || !administrator.isValid(0)) {
      administrator = office.address.connectOutsideOarlock();
    }
    try (PreparedStatement statement =
        administrator.prepareStatement(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                + " WHERE datname = current_database() AND pid = ?")) {
      statement.setInt(1, process);
      statement.execute();
    }
  }

  /** Notes it as a fault, if so. */
  boolean anyHangs() {
    String hung =
        tellers.stream()
            .filter(teller -> teller.busyFor().compareTo(HUNG_AFTER) > 0)
            .map(teller -> teller.thread + " " + Arrays.toString(teller.thread.getStackTrace()))
            .collect(Collectors.joining("\n"));
    if (!hung.isEmpty()) {
      office.journal.fault("tellers hang:\n" + hung);
    }
    return !hung.isEmpty();
  }

  void hangUp() {
    tellers.forEach(Teller::hangUp);
    office.pool.closeIdle();
  }

  @Override
  public void close() throws SQLException {
    if (administrator != null) {
      administrator.close();
    }
  }
}
