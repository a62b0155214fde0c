package dev.oarlock.compat.pools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.HeldLock;
import dev.oarlock.Locks;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import javax.sql.DataSource;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;

/** What has to hold between one borrower and the next, in a database with a table "stock". */
public final class Borrowers {
  private static final String PID = "SELECT pg_backend_pid()";

  private final DataSource pool;
  private final Connection outsider;

  Borrowers(DataSource pool, Connection outsider) {
    this.pool = pool;
    this.outsider = outsider;
  }

  /** Checks every pool on a plain URL, which takes the agent. */
  public static void main(String[] args) throws Exception {
    for (Pool pool : Pool.values()) {
      try (Pool.Open open = pool.open(args[0], args[1], args[2]);
          Connection outsider = DriverManager.getConnection(args[0], args[1], args[2])) {
        new Borrowers(open.source(), outsider).check(pool);
        System.out.println(pool);
      }
    }
  }

  void check(Pool kind) throws SQLException {
    updatesAndBatchesAreCounted();
    nothingReachesTheNextBorrower();
    locksDeferredToATransactionThatNeverBeganGoToo();
    // Agroal commits it, by turning autocommit back on.
    if (kind != Pool.AGROAL) {
      anAbandonedTransactionKeepsItsLocksUntilItEnds();
    }
  }

  private void updatesAndBatchesAreCounted() throws SQLException {
    String update = "UPDATE stock SET sold = sold WHERE id <= ";
    try (Connection connection = pool.getConnection();
        Statement plain = connection.createStatement();
        PreparedStatement prepared = connection.prepareStatement(update + "?")) {
      assertThat(plain.executeUpdate(update + 2)).isEqualTo(2);
      plain.addBatch(update + 1);
      assertThat(plain.executeBatch()).containsExactly(1);
      prepared.setInt(1, 2);
      assertThat(prepared.executeUpdate()).isEqualTo(2);
      prepared.addBatch();
      assertThat(prepared.executeBatch()).containsExactly(2);
    }
  }

  private void nothingReachesTheNextBorrower() throws SQLException {
    String pid;
    Locks kept;
    HeldLock keptLock;
    try (Connection first = pool.getConnection()) {
      pid = run(first, PID);
      // Vibur unwraps one step at a time.
      kept =
          (first.isWrapperFor(Locks.class) ? first : first.unwrap(Connection.class))
              .unwrap(Locks.class);
      keptLock = kept.lockRecord("stock", 1);
      run(first, "OPEN FILE stock AS f");
      run(first, "SET oarlock.lock_on_read = try");
      try (PreparedStatement read = first.prepareStatement("SELECT sold FROM stock WHERE id = ?")) {
        read.setInt(1, 2);
        ResultSet row = read.executeQuery();
        assertThat(row.next()).isTrue();
        assertThat(row.getInt("sold")).isEqualTo(20);
      }
      run(first, "READ ONLY stock");
      first.clearWarnings();
      assertThat(holders(1) + holders(2))
          .as("locks after the borrower's clearWarnings")
          .isEqualTo(2);
    }
    allLocksGo();

    try (Connection next = borrowAgain(pid)) {
      assertThat(run(next, "SHOW oarlock.lock_on_read")).isEqualTo("off");
      assertThatThrownBy(() -> run(next, "CLOSE FILE f"))
          .hasFieldOrPropertyWithValue("SQLState", "42704");
      run(next, "UPDATE stock SET sold = sold WHERE id = 1");

      run(next, "LOCK RECORD stock (1)");
      keptLock.close();
      assertThatThrownBy(kept::unlockAll).hasMessageContaining("gone back to its pool");
      assertThat(holders(1)).as("the next borrower's own lock").isOne();
    }
    allLocksGo();
  }

  private void locksDeferredToATransactionThatNeverBeganGoToo() throws SQLException {
    String pid;
    try (Connection first = pool.getConnection()) {
      pid = run(first, PID);
      first.setAutoCommit(false);
      run(first, "SET oarlock.unlock_in_transaction = deferred");
      run(first, "LOCK RECORD stock (1)");
    }
    allLocksGo();
    try (Connection next = borrowAgain(pid)) {
      next.setAutoCommit(true);
    }
  }

  /** Some pools roll it back, and some hand it to the next borrower. */
  private void anAbandonedTransactionKeepsItsLocksUntilItEnds() throws SQLException {
    String pid;
    try (Connection first = pool.getConnection()) {
      pid = run(first, PID);
      first.setAutoCommit(false);
      run(first, "LOCK RECORD stock (1)");
      run(first, "UPDATE stock SET sold = 99 WHERE id = 2");
    }
    try (Connection next = borrowAgain(pid)) {
      if (next.unwrap(BaseConnection.class).getTransactionState() == TransactionState.IDLE) {
        allLocksGo();
      } else {
        assertThat(holders(1) + holders(2)).as("locks of the open transaction").isEqualTo(2);
        next.rollback();
        assertThat(outsider.unwrap(Locks.class).list()).isEmpty();
      }
      next.setAutoCommit(true);
    }
    assertThat(run(outsider, "SELECT sold FROM stock WHERE id = 2")).isEqualTo("20");
  }

  private int holders(int id) throws SQLException {
    return outsider.unwrap(Locks.class).lockedBy("stock", id).size();
  }

  /** c3p0 takes a connection back on a thread of its own. */
  private void allLocksGo() throws SQLException {
    run(outsider, "LOCK FILE stock WAIT 20");
    run(outsider, "UNLOCK ALL");
    assertThat(outsider.unwrap(Locks.class).list()).isEmpty();
  }

  private Connection borrowAgain(String pid) throws SQLException {
    List<Connection> others = new ArrayList<>();
    try {
      while (true) {
        Connection borrowed = pool.getConnection();
        if (pid.equals(
            String.valueOf(borrowed.unwrap(org.postgresql.PGConnection.class).getBackendPID()))) {
          return borrowed;
        }
        others.add(borrowed);
      }
    } finally {
      for (Connection other : others) {
        other.close();
      }
    }
  }

  /** Returns the first value, if there is one. */
  static String run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      ResultSet rows = statement.execute(sql) ? statement.getResultSet() : null;
      return rows != null && rows.next() ? Objects.toString(rows.getString(1)) : "";
    }
  }
}
