package dev.oarlock.compat.exec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.RoundTripCounter;
import dev.oarlock.compat.harness.Scenario;
import java.io.IOException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Once the catalogue is known, locking costs no conversation with the server. */
class RoundTripTest extends Scenario {
  private static final int REPEATS = 10;

  private RoundTripCounter proxy;
  private int literal = 100;

  @BeforeEach
  void connectThroughTheCounter() throws IOException {
    proxy = new RoundTripCounter();
    a.via(proxy.address());
    b.via(proxy.address()).outsideOarlock();
  }

  @AfterEach
  void stopTheCounter() throws IOException {
    proxy.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT name FROM customer WHERE id = ?",
        "SELECT name FROM customer WHERE credit > ? FOR UPDATE",
        "UPDATE customer SET credit = 0 WHERE id = ?",
        "UPDATE customer SET credit = 0 WHERE credit > ?",
        "INSERT INTO customer (id) VALUES (?) ON CONFLICT (id) DO UPDATE SET credit = 0"
      })
  void aStatementCostsWhatItDoesWithoutOarlock(String sql) {
    int plain = roundTrips(b, sql);
    expect(() -> assertThat(roundTrips(a, sql)).isEqualTo(plain));

    c.begins().runs("INSERT INTO customer (id) SELECT 99");
    int plainInTransaction = roundTripsInTransaction(b, sql);
    expect(() -> assertThat(roundTripsInTransaction(a, sql)).isEqualTo(plainInTransaction));
  }

  @Test
  @OnlyIn(
      mode = Coordination.JVM,
      because = "it counts the round trips of the lock manager's way to shelter")
  void aWriteBesideAnothersIsGivenASavepointOnlyWhereApplicationLocksAreInUse() {
    String sql = "UPDATE customer SET credit = 0 WHERE id = ?";
    c.begins().runs("UPDATE customer SET credit = 0 WHERE name = 'Cy'");
    a.begins().runs(sql, 1);
    assertThat(proxy.during(() -> a.runs(sql, 2))).isOne();

    c.runs("LOCK RECORD customer (9)");
    c.runs("UNLOCK ALL");
    a.runs(sql, 2);
    assertThat(proxy.during(() -> a.runs(sql, 2))).isEqualTo(3);

    c.commits();
    c.runs(sql, 3);
    assertThat(proxy.during(() -> a.runs(sql, 2))).isOne();
  }

  @Test
  void newLiteralsCostNoLookUp() {
    a.runs("DELETE FROM customer WHERE id = 100");

    expect(
        () ->
            assertThat(proxy.during(() -> a.runs("DELETE FROM customer WHERE id = " + ++literal)))
                .isOne());
  }

  @Test
  @OnlyIn(
      mode = Coordination.JVM,
      because = "a batch takes and gives up its locks in round trips of their own")
  void aBatchStaysABatch() {
    String sql = "UPDATE customer SET credit = 0 WHERE id = ?";
    a.runs(sql, 1);
    b.runs(sql, 1);

    assertThat(proxy.during(() -> a.triesBatch(sql, 1, 2, 3).changes(3)))
        .isEqualTo(proxy.during(() -> b.triesBatch(sql, 1, 2, 3).changes(3)));
  }

  /** With coordination=postgres, now and then a statement also checks the catalogue. */
  private void expect(Runnable check) {
    if (Coordination.POSTGRES.isCurrent()) {
      eventually(check);
    } else {
      check.run();
    }
  }

  private int roundTrips(Client client, String sql) {
    client.runs(sql, 1);
    return proxy.during(() -> IntStream.range(0, REPEATS).forEach(n -> client.runs(sql, n)));
  }

  private int roundTripsInTransaction(Client client, String sql) {
    client.begins();
    return proxy.during(
        () -> {
          client.runs(sql, 1);
          client.commits();
        });
  }
}
