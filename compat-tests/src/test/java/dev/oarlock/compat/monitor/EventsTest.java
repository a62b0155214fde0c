package dev.oarlock.compat.monitor;

import static dev.oarlock.compat.harness.Conflict.TIMED_OUT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Scenario;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import jdk.jfr.consumer.RecordedEvent;
import org.junit.jupiter.api.Test;

/** The flight recorder's events. */
class EventsTest extends Scenario {
  @Test
  void aWaitIsRecordedAndAGrantOrRefusalIsNot() throws IOException {
    String sql = "LOCK RECORD customer (1) WAIT 0.1";

    List<RecordedEvent> events =
        Recorded.during(
            database,
            () -> {
              a.runs(sql);
              b.tries("LOCK RECORD customer (1) NOWAIT").isRefused();
              b.tries(sql).fails(TIMED_OUT);
            });

    assertThat(events).hasSize(1);
    RecordedEvent wait = events.get(0);
    assertThat(wait.getEventType().getName()).isEqualTo("dev.oarlock.LockWait");
    assertThat(List.of("table", "record", "mode", "process", "blockedBy", "outcome", "statement"))
        .map(wait::<Object>getValue)
        .containsExactly("public.customer", "1", "WRITE", b.process(), a.process(), "timeout", sql);
    assertThat(wait.getDuration()).isGreaterThan(Duration.ofMillis(50));
    assertThat(wait.getStackTrace().getFrames()).isNotEmpty();
  }
}
