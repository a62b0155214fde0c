package dev.oarlock.internal.config;

import java.util.List;

/**
 * A value that is given for one table or routine. Immutable.
 *
 * @param name the whole name of the setting, as the manual spells it
 * @param schema as {@link #fold} leaves it; empty for any schema
 * @param object the table or routine, as {@link #fold} leaves it
 * @param tables those that the value names, as typed
 */
public record ObjectSetting(
    String name, Setting<?> setting, String schema, String object, List<String> tables) {

  static ObjectSetting of(Address address, Object value) {
    Setting<?> setting = address.setting();
    boolean namesTables = setting == Setting.SYSTEM_FILES || setting == Setting.WRITES;
    return new ObjectSetting(
        Address.PREFIX + address,
        setting,
        address.schema(),
        address.object(),
        namesTables ? Setting.WRITES.cast(value) : List.of());
  }

  /** The form in which settings compare the names of schemas, tables and routines. */
  public static String fold(String name) {
    return Address.fold(name);
  }
}
