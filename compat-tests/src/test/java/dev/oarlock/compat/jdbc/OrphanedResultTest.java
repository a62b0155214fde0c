package dev.oarlock.compat.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.oarlock.LockConflictException;
import dev.oarlock.compat.harness.Scenario;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** pgjdbc lets a result be edited even after a call has failed. That leads around no lock. */
class OrphanedResultTest extends Scenario {
  private static final String QUERY = "SELECT id, credit FROM customer WHERE id = 1";

  private Statement statement;

  @BeforeEach
  void lock() throws SQLException {
    a.runs("LOCK RECORD customer (1)");
    statement =
        b.with("on_conflict=fail")
            .connection()
            .createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE);
  }

  @Test
  void afterACallThatWasNeverSent() throws SQLException {
    statement.execute(QUERY);
    assertThatThrownBy(() -> statement.execute("SELECT 'unfinished"))
        .isInstanceOf(SQLException.class);

    assertThatThrownBy(this::deleteFirstRow).isInstanceOf(LockConflictException.class);
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  @Test
  void afterAQueryThatWasRunAsAnUpdate() {
    assertThatThrownBy(() -> statement.executeUpdate(QUERY)).isInstanceOf(SQLException.class);

    assertThatThrownBy(this::deleteFirstRow).hasMessageStartingWith("Oarlock");
    assertThat(credits()).containsExactly(10, 20, 30);
  }

  private void deleteFirstRow() throws SQLException {
    ResultSet rows = statement.getResultSet();
    rows.next();
    rows.deleteRow();
  }
}
