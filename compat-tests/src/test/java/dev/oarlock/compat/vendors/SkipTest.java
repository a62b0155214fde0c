package dev.oarlock.compat.vendors;

import static dev.oarlock.compat.harness.Conflict.RECORD_LOCKED;
import static dev.oarlock.compat.harness.Conflict.TABLE_LOCKED;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code on_conflict=skip} and the locked set. */
class SkipTest extends VendorScenario {
  private static final String UPDATE = "UPDATE customer SET credit = 0";
  private static final String UPSERT =
      "INSERT INTO customer (id) VALUES (1), (2), (3) ON CONFLICT (id) DO UPDATE SET credit = 0";
  private static final String MERGE =
      "MERGE INTO customer c USING generate_series(1, 3) s (id) ON c.id = s.id WHEN MATCHED THEN UPDATE SET credit = 0";

  @BeforeEach
  void skip() {
    a.with("on_conflict=skip");
  }

  private void lockedSetIs(String... records) {
    assertThat(a.runs("SHOW LOCKED SET").columns("record")).containsExactlyInAnyOrder(records);
  }

  @ParameterizedTest
  @ValueSource(strings = {UPDATE, UPDATE + " WHERE id IN (1, 2, 3)", UPSERT, MERGE})
  void aLockedRecordIsPassedOverAndLeftFree(String write) {
    assumeServerHas(write);
    b.runs("LOCK RECORD customer (2)");
    warns(a.begins().tries(write), SKIPPED).changes(2);
    lockedSetIs("2");

    b.runs("UPDATE customer SET credit = 21 WHERE id = 2").changes(1);
    a.commits();
    assertThat(credits()).containsExactly(0, 21, 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {UPDATE, UPDATE + " WHERE id IN (1, 2, 3)", UPSERT, MERGE})
  void soIsAnUncommittedWrite(String write) {
    assumeServerHas(write);
    b.begins().runs("UPDATE customer SET credit = 21 WHERE id = 2");
    c.begins().runs("UPDATE customer SET credit = 31 WHERE name = 'Cy'");

    warns(a.tries(write), SKIPPED).changes(1);
    lockedSetIs("2", "3");
  }

  @Test
  void onlyRecordsThatTheStatementWantedAreListed() {
    b.runs("LOCK RECORD customer (2)");
    b.runs("LOCK RECORD customer (3)");
    a.runs("DELETE FROM customer WHERE city = 'Oslo' RETURNING name").returns("Ann");
    a.runs("SHOW LOCKED SET").returns("public.customer|2");

    a.runs("SELECT 1");
    lockedSetIs("2");
    warns(a.tries("DELETE FROM customer WHERE id = 3 AND credit < 0")).changes(0);
    lockedSetIs();
  }

  @Test
  void aBatchCountsEachEntryAndHasOneLockedSet() throws SQLException {
    b.runs("LOCK RECORD customer (1)");
    b.runs("LOCK RECORD customer (3)");
    try (PreparedStatement batch = a.connection().prepareStatement(UPDATE + " WHERE id = ?")) {
      for (int id = 1; id <= 3; id++) {
        batch.setInt(1, id);
        batch.addBatch();
      }
      assertThat(batch.executeBatch()).containsExactly(0, 1, 0);
      assertThat(batch.getWarnings().getErrorCode()).isEqualTo(SKIPPED);
    }
    lockedSetIs("1", "3");

    try (Statement batch = a.connection().createStatement()) {
      batch.addBatch("DELETE FROM customer WHERE city = 'Oslo'");
      batch.addBatch("INSERT INTO customer (id) VALUES (4)");
      assertThat(batch.executeBatch()).containsExactly(1, 1);
    }
    lockedSetIs("1");
  }

  @Test
  void everythingElseFailsAtOnce() {
    b.runs("LOCK RECORD customer (4)");
    a.tries("INSERT INTO customer (id) VALUES (4)").fails(RECORD_LOCKED);
    a.tries("LOCK RECORD customer (4)").fails(RECORD_LOCKED);
    b.runs("LOCK FILE customer");
    a.tries(UPDATE).fails(TABLE_LOCKED);
  }
}
