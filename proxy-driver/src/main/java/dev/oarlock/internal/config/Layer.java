package dev.oarlock.internal.config;

import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The values that one source gives. Immutable. */
record Layer(Map<Address, Object> values) {
  static final Layer EMPTY = new Layer(Map.of());

  Layer {
    values = Map.copyOf(values);
  }

  /** Refuses two values for one setting: most sources have no order that could decide. */
  static Layer of(List<Assignment> assignments) throws SQLException {
    Map<Address, Object> values = new HashMap<>();
    for (Assignment assignment : assignments) {
      Object earlier = values.put(assignment.address(), assignment.value());
      if (earlier != null && !earlier.equals(assignment.value())) {
        String name = Printable.of(assignment.address().toString());
        throw Mistake.in(assignment.source(), name + " is given twice, with different values");
      }
    }
    return new Layer(values);
  }

  /** Reads names, with or without the prefix, and their values. */
  static Layer parse(Map<String, String> texts, String source) throws SQLException {
    List<Assignment> assignments = new ArrayList<>();
    for (Map.Entry<String, String> text : texts.entrySet()) {
      assignments.add(
          Assignment.parse(Address.withoutPrefix(text.getKey()), text.getValue(), source));
    }
    return of(assignments);
  }

  /** The connection-wide value in the first of the layers that gives one. */
  static <T> Optional<T> first(List<Layer> layers, Setting<T> setting) {
    Address address = Address.connectionWide(setting);
    return layers.stream()
        .flatMap(layer -> Optional.ofNullable(layer.values.get(address)).stream())
        .findFirst()
        .map(setting::cast);
  }

  Layer with(Assignment assignment) {
    Map<Address, Object> changed = new HashMap<>(values);
    changed.put(assignment.address(), assignment.value());
    return new Layer(changed);
  }

  Layer without(Address address) {
    Map<Address, Object> changed = new HashMap<>(values);
    changed.remove(address);
    return new Layer(changed);
  }
}
