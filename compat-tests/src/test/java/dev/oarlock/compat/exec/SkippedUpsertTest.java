package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Under {@code on_conflict=skip}, an upsert leaves locked records out before the server meets them.
 */
class SkippedUpsertTest extends Scenario {
  private static final String ON_CONFLICT =
      " ON CONFLICT (id) DO UPDATE SET credit = excluded.credit";

  @BeforeEach
  void skip() {
    b.with("on_conflict=skip");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "LOCK RECORD customer (2)",
        "UPDATE customer SET name = 'B' WHERE id = 2",
        "UPDATE customer SET name = 'B' WHERE name = 'Bob'"
      })
  void whateverHoldsTheRecord(String holds) {
    a.begins().runs(holds);

    b.runs(
            "INSERT INTO customer AS c (credit, id) VALUES ('1', '1'), (2, ?), (4, 4)"
                + ON_CONFLICT,
            2)
        .changes(2);

    b.runs("SHOW LOCKED SET").returns("public.customer|2");
    assertThat(credits()).containsExactly(1, 20, 30, 4);
  }

  @Test
  void aLockedRecordThatDoesNotExistIsNotInserted() {
    a.runs("LOCK RECORD customer (9)");

    b.triesBatch("INSERT INTO customer VALUES (?, 'New', NULL, 0)" + ON_CONFLICT, 8, 9, 10)
        .changes(2);

    b.runs("SHOW LOCKED SET").returns("public.customer|9");
  }

  @Test
  void theHolderCanSaveWhileTheSkippersTransactionIsOpen() {
    a.runs("LOCK RECORD customer (2)");
    b.begins()
        .runs("INSERT INTO customer (id, credit) VALUES (1, 0), (2, 0)" + ON_CONFLICT)
        .changes(1);

    a.runs("UPDATE customer SET credit = 21 WHERE id = 2").changes(1);
  }
}
