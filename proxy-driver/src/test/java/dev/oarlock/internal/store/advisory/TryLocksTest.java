package dev.oarlock.internal.store.advisory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds the try-locks against the lock manager's rules, for every pair of claims. */
class TryLocksTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noClaimGetsPastOneThatMatters(boolean chosenKeys) {
    List<Claim> claims = Samples.claims(chosenKeys);
    for (Claim asked : claims) {
      for (Claim held : claims) {
        if (!Samples.matters(asked, held)) {
          continue;
        }
        assertThat(passes(asked, Samples.announced(held, 2)))
            .as("%s past %s", asked, held)
            .isFalse();
        if (!ApplicationLockKeys.isLasting(held) && held.mode() != TableMode.ACCESS) {
          assertThat(passes(asked, Samples.kept(held, 2, true)))
              .as("%s past kept %s", asked, held)
              .isFalse();
          assertThat(passes(asked, Samples.kept(held, 2, false)))
              .as("%s past unlisted %s", asked, held)
              .isFalse();
        }
      }
    }
  }

  @Test
  void noClaimGetsPastAWaitingTableLock() {
    for (Claim asked : Samples.claims(false)) {
      for (Claim waiting : Samples.claims(false)) {
        if (waiting.mode().isStrong() && asked.conflictsOnTable(waiting)) {
          List<AdvisoryLock> summaries =
              SummaryTag.raisedByWanting(waiting).stream()
                  .flatMap(summary -> summary.asLocks(Samples.TABLE).stream())
                  .toList();
          assertThat(passes(asked, summaries)).as("%s past %s", asked, waiting).isFalse();
        }
      }
    }
  }

  @Test
  void ordinaryStatementsAlwaysPassEachOther() {
    List<Claim> ordinary =
        Samples.claims(false).stream()
            .filter(claim -> claim.kind() == Kind.MIRRORED && !claim.mode().isStrong())
            .toList();
    for (Claim asked : ordinary) {
      for (Claim held : ordinary) {
        assertThat(passes(asked, Samples.announced(held, 2)))
            .as("%s past %s", asked, held)
            .isTrue();
      }
    }
  }

  @Test
  void soDoLocksOnDifferentRecords() {
    List<Claim> keyed =
        Samples.claims(false).stream()
            .filter(claim -> claim.record() != null && claim.kind() != Kind.STRICT)
            .toList();
    for (Claim asked : keyed) {
      for (Claim held : keyed) {
        if (!asked.record().equals(held.record())) {
          assertThat(passes(asked, Samples.announced(held, 2)))
              .as("%s past %s", asked, held)
              .isTrue();
        }
      }
    }
  }

  private static boolean passes(Claim asked, List<AdvisoryLock> held) {
    Predicate<AdvisoryLock> free =
        lock -> held.stream().noneMatch(other -> Samples.collide(lock, other));
    List<List<AdvisoryLock>> probes = Samples.probes(asked);
    return probes != null
        && Samples.announced(asked, 1).stream().allMatch(free)
        && probes.stream().allMatch(alternatives -> alternatives.stream().anyMatch(free));
  }
}
