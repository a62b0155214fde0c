package dev.oarlock.compat.vendors;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.LockConflictException;
import dev.oarlock.Locks;
import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Scenario;
import dev.oarlock.compat.harness.Step;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.List;

/** A scenario that asks which records are locked by trying to lock them. */
abstract class VendorScenario extends Scenario {
  static final int UNLOCK_DEFERRED = -3;
  static final int SKIPPED = 42;

  private Client prober;

  /** Requires that just these of the customers 1 to 4 are locked. */
  final void lockedAre(Integer... ids) {
    lockedIn("customer", ids);
  }

  final void lockedIn(String table, Integer... ids) {
    if (prober == null) {
      prober = client("prober");
    }
    assertThat(prober.<List<Integer>>gets(connection -> refusedIn(table, connection)))
        .as("the locked records of %s", table)
        .containsExactly(ids);
  }

  private static List<Integer> refusedIn(String table, Connection connection) throws SQLException {
    Locks locks = connection.unwrap(Locks.class).noWait();
    List<Integer> refused = new ArrayList<>();
    for (int id = 1; id <= 4; id++) {
      try {
        locks.lockRecord(table, id).close();
      } catch (LockConflictException busy) {
        refused.add(id);
      }
    }
    return refused;
  }

  /** Requires that the step succeeds with just these warnings. */
  static Step warns(Step step, Integer... codes) {
    assertThat(step.warnings().stream().map(SQLWarning::getErrorCode))
        .as("the warnings of %s", step)
        .containsExactly(codes);
    return step;
  }

  static void fails(Step step, String sqlState, int code) {
    assertThat(step.fails(sqlState).error().getErrorCode())
        .as("the code of %s", step)
        .isEqualTo(code);
  }

  /** A table's current record, and whether it is locked. */
  static void currentIs(Client client, String table, String record, boolean locked) {
    assertThat(client.runs("SHOW FILE " + table).columns("current_record", "locked"))
        .containsExactly(record + (locked ? "|t" : "|f"));
  }

  /** Opens a cursor, which closes with its connection. */
  static ResultSet open(Client client, String sql, int type, int concurrency) {
    return client.gets(
        connection -> connection.createStatement(type, concurrency).executeQuery(sql));
  }
}
