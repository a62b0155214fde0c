package dev.oarlock.compat.lostupdate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.OarlockDataSource;
import dev.oarlock.compat.harness.Coordination;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Waiters that could fill a pool, and leave the holder no connection for its write. */
class SmallPoolTest extends SiteScenario {
  @BeforeEach
  void createStock() {
    given("CREATE TABLE stock (id int PRIMARY KEY, sold int); INSERT INTO stock VALUES (1, 0)");
  }

  @Test
  void theyWaitAheadOfTheBorrow() throws Exception {
    Properties settings = new Properties();
    settings.putAll(Map.of("lost_updates", "prevent", "update_lock_timeout", "60s"));
    Crowd.depositAll(
        new OarlockDataSource(
            closedLater(Crowd.poolOfFour(database.address().plainUrl())), settings));
    assertThat(committed("SELECT sold FROM stock")).containsExactly("" + Crowd.DEPOSITS);
    assertThat(findings("state", "lost", "breaks")).containsExactly("protected|0|0");
  }

  @Test
  void whereBorrowsAreNotSeenNothingHangsAndTheSiteStaysLocked() throws Exception {
    Crowd.depositAll(
        closedLater(Crowd.poolOfFour(address("prevent").oarlockUrl(Coordination.CURRENT))));
    long missing = Crowd.DEPOSITS - Long.parseLong(committed("SELECT sold FROM stock").get(0));
    assertThat(findings("state", "executions")).containsExactly("protected|" + Crowd.DEPOSITS);
    assertThat(missing == 0 || total("breaks") > 0).as("a loss comes only of a break").isTrue();
  }
}
