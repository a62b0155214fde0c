package dev.oarlock.compat.soak;

import java.sql.SQLException;
import java.util.SplittableRandom;

/**
 * A transfer that takes no lock of its own, and borrows a connection for each statement. Only
 * {@code lost_updates=strict} keeps it from overwriting the other styles' work.
 */
final class BorrowedTransfer {
  private static final String READ =
      "SELECT a.balance FROM card c JOIN account a ON a.id = c.account WHERE c.number = 5000 + ?";

  private static final String WRITE =
      """
      WITH booked AS (INSERT INTO ledger VALUES (?, ?, ?, ?))
      UPDATE account SET balance = CASE id WHEN ? THEN ? ELSE ? END WHERE id IN (?, ?)
      """;

  private static final int ATTEMPTS = 5;

  private final long id;
  private final Office office;
  private final int source;
  private final int target;
  private final long amount;

  BorrowedTransfer(long id, Season season, Office office, SplittableRandom random) {
    this.id = id;
    this.office = office;
    source = random.nextInt(season.accounts());
    target = (source + random.nextInt(1, season.accounts())) % season.accounts();
    amount = random.nextInt(1, 1000);
  }

  /** It keeps its id, so a refused attempt that was booked all the same would fail the next. */
  void run(Runnable beforeAttempt) throws SQLException {
    // Other JVMs' writes and those of routines are seen only at a known site.
    while (office.pool.rehearsals.get() < 2) {
      beforeAttempt.run();
      attempt(false);
      office.pool.rehearsals.incrementAndGet();
    }
    for (int attempt = 1; ; attempt++) {
      try {
        beforeAttempt.run();
        attempt(true);
        return;
      } catch (SQLException e) {
        if (!"40001".equals(e.getSQLState()) || attempt == ATTEMPTS) {
          throw e;
        }
        office.journal.count("retries after a lost update was refused");
      }
    }
  }

  private void attempt(boolean commits) throws SQLException {
    long left = office.pool.lend(line -> line.read("balance", READ, source)) - amount;
    long grown = office.pool.lend(line -> line.read("balance", READ, target)) + amount;
    office.pool.lend(
        line -> {
          line.connection.setAutoCommit(commits);
          line.run(WRITE, id, source, target, amount, source, left, grown, source, target);
          if (!commits) {
            line.connection.rollback();
            line.connection.setAutoCommit(true);
          }
          return 0;
        });
  }
}
