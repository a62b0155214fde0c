package dev.oarlock.internal.cofile;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyedSetTest {
  private record Value(long key, int version) {}

  @ParameterizedTest
  @ValueSource(ints = {4, 40, 4000})
  void itAgreesWithAHashMapAsItFillsAndEmpties(int keys) {
    SplittableRandom random = new SplittableRandom(keys);
    KeyedSet<Long, Value> set = new KeyedSet<>(Value::key);
    Map<Long, Value> model = new HashMap<>();
    for (int round = 0; round < 4; round++) {
      for (int step = 0; step < 10_000; step++) {
        // Keys come in fours with the same hash code.
        long high = random.nextInt(4);
        long key = (high << 32) | (random.nextInt(keys / 4 + 1) ^ high);
        assertThat(set.get(key)).isEqualTo(model.get(key));
        if (random.nextInt(3) > 0) {
          set.put(new Value(key, step));
          model.put(key, new Value(key, step));
        } else {
          assertThat(set.remove(key)).isEqualTo(model.remove(key));
        }
        assertThat(set.size()).isEqualTo(model.size());
      }
      if (round % 2 == 0) {
        set.values()
            .forEach(value -> assertThat(set.remove(value.key)).isEqualTo(model.remove(value.key)));
        assertThat(model).isEmpty();
      } else {
        set.clear();
        model.clear();
      }
      assertThat(set.values()).isEmpty();
    }
  }
}
