package dev.oarlock.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleBinaryOperator;

/** A figure for each round. */
final class Samples {
  private final List<Double> values = new ArrayList<>();

  void add(double value) {
    values.add(value);
  }

  /** Round by round. */
  Samples over(Samples other) {
    return combine(other, (ours, theirs) -> ours / theirs);
  }

  Samples minus(Samples other) {
    return combine(other, (ours, theirs) -> ours - theirs);
  }

  private Samples combine(Samples other, DoubleBinaryOperator operator) {
    Samples combined = new Samples();
    for (int round = 0; round < values.size(); round++) {
      combined.add(operator.applyAsDouble(values.get(round), other.values.get(round)));
    }
    return combined;
  }

  double median() {
    return quantile(0.5);
  }

  private double quantile(double share) {
    List<Double> sorted = values.stream().sorted().toList();
    double place = share * (sorted.size() - 1);
    double below = sorted.get((int) place);
    return below + (place % 1) * (sorted.get((int) Math.ceil(place)) - below);
  }

  /** The median, and the quartiles in brackets. */
  @Override
  public String toString() {
    return Rig.text("%.3f (%.2f to %.2f)", median(), quantile(0.25), quantile(0.75));
  }
}
