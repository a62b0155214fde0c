package dev.oarlock.compat.soak;

import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One transfer, up to its commit. Most styles read a balance and write back what they compute from
 * it, so that any write that gets past a lock makes or destroys money.
 */
final class Transfer {
  /** Under on_conflict=skip, a write passed over its record. */
  static final class Skipped extends Exception {
    private static final long serialVersionUID = 1L;
  }

  private record Leg(int account, long amount) {}

  private final long id;
  private final Style style;
  private final Line line;
  private final SplittableRandom random;
  private final int accounts;
  private final Leg debit;
  private final Leg credit;
  private final List<Leg> legs;

  Transfer(long id, Style style, Season season, Line line, SplittableRandom random) {
    this.id = id;
    this.style = style;
    this.line = line;
    this.random = random;
    this.accounts = season.accounts();
    debit = new Leg(random.nextInt(accounts), -random.nextInt(1, 1000));
    credit = new Leg((debit.account + random.nextInt(1, accounts)) % accounts, -debit.amount);
    boolean swap = season.ordered() && credit.account < debit.account;
    legs = swap ? List.of(credit, debit) : List.of(debit, credit);
  }

  /** Leaves the transaction open. */
  void run() throws SQLException, Skipped {
    // Application locks may be taken before the transaction or in it.
    line.connection.setAutoCommit(style != Style.LOCK_TABLE && random.nextBoolean());
    lockAhead();
    line.connection.setAutoCommit(false);
    for (Leg leg : legs) {
      post(leg);
      if (random.nextInt(8) == 0) {
        makeAndUndoMistake();
      }
    }
    requireOne(
        line.run(
            "INSERT INTO ledger VALUES (?, ?, ?, ?)",
            id,
            debit.account,
            credit.account,
            credit.amount));
    if (random.nextInt(4) == 0 && style != Style.UNLOCKED) {
      // What has been changed must stay locked until the commit all the same.
      line.run("UNLOCK ALL");
    }
  }

  private void lockAhead() throws SQLException {
    switch (style) {
      case RECORD_LOCKS -> {
        for (Leg leg : legs) {
          line.run("LOCK RECORD account (?)" + patience(), leg.account);
        }
      }
      case FILE_LOCK -> line.run("LOCK FILE account FOR WRITE" + patience());
      case LOCK_TABLE -> line.run("LOCK TABLE account IN EXCLUSIVE MODE");
      default -> {}
    }
  }

  private void post(Leg leg) throws SQLException, Skipped {
    switch (style) {
      case RECORD_LOCKS, FILE_LOCK, LOCK_TABLE, LOADED -> save(leg, balance(leg, ""));
      case FOR_UPDATE -> save(leg, balance(leg, " FOR UPDATE"));
      case REREAD -> save(leg, line.read("balance", "REREAD account (?)", leg.account));
      case PROMOTED_LOCKS -> {
        line.run("LOCK RECORD account (?) FOR READ" + patience(), leg.account);
        long balance = balance(leg, "");
        if (random.nextBoolean()) {
          line.run("LOCK RECORD account (?) FOR WRITE" + patience(), leg.account);
        }
        save(leg, balance);
      }
      case EDITED ->
          line.edit(
              "balance",
              leg.amount,
              "SELECT id, balance FROM account WHERE " + naming(leg.account));
      case UNLOCKED -> requireOne(add(leg.account, leg.amount));
      case ROUTINE -> line.run("SELECT post(?, ?)", leg.account, leg.amount);
      case BORROWED -> throw new IllegalStateException("that is a BorrowedTransfer");
    }
  }

  private long balance(Leg leg, String lockingClause) throws SQLException {
    return line.read(
        "balance", "SELECT balance FROM account WHERE " + naming(leg.account) + lockingClause);
  }

  private void save(Leg leg, long balance) throws SQLException, Skipped {
    if (random.nextInt(16) == 0) {
      // A rollback to a later savepoint must not free what the balance was read under.
      makeAndUndoMistake();
    }
    requireOne(
        line.run(
            "UPDATE account SET balance = ? WHERE " + naming(leg.account), balance + leg.amount));
  }

  private int add(int account, long amount) throws SQLException {
    return line.run("UPDATE account SET balance = balance + ? WHERE " + naming(account), amount);
  }

  /** Makes money behind a savepoint, or fails to, and carries on from there. */
  private void makeAndUndoMistake() throws SQLException {
    Savepoint savepoint = line.connection.setSavepoint();
    try {
      add(random.nextBoolean() ? legs.get(0).account : random.nextInt(accounts), 1_000_000);
      if (random.nextBoolean()) {
        line.run("SELECT 1 / 0");
      }
    } catch (SQLException e) {
      if (!"22012".equals(e.getSQLState()) && !Teller.isEverydayError(e)) {
        throw e;
      }
    }
    line.connection.rollback(savepoint);
    if (random.nextBoolean()) {
      line.connection.releaseSavepoint(savepoint);
    }
  }

  /** A condition for one account, by its key or not. */
  private String naming(int account) {
    return random.nextInt(3) > 0 ? "id = " + account : "holder = 'holder " + account + "'";
  }

  private String patience() {
    return List.of("", "", " WAIT", " NOWAIT").get(random.nextInt(4));
  }

  private static void requireOne(int count) throws SQLException, Skipped {
    if (count == 0) {
      throw new Skipped();
    }
    if (count != 1) {
      throw new SQLException("a write of one row counted " + count);
    }
  }
}
