package dev.oarlock.internal.sql;

import java.util.List;

/** The tokens that the analysis looks for, from which random texts are put together. */
final class Vocabulary {
  /** The common ones are there several times, to be picked more often. */
  static final List<String> TOKENS =
      List.of(
          """
          ( ( ( ( ( ) ) ) ) ) , , , ; ; . [ ] { } = = * :: := .. => << # - ? $1 1 'a' N'a' "T" t t t
          u x select select select from from from where where with recursive as as materialized
          search cycle update update set delete insert into merge using on when then matched not and
          or by source values conflict do nothing constraint overriding returning default for share
          of no key nowait skip locked only table join lateral rows union all distinct group order
          limit offset fetch over filter case end in is any array row between cast int current
          tablesample substring set_config explain analyze prepare execute copy to declare call oj
          fn d create temp replace function view index rule trigger policy schema partition
          references like data alter add attach detach drop cascade if exists lock mode truncate
          vacuum full cluster reindex concurrently begin atomic commit rollback savepoint transaction
          search_path deallocate discard language loop while foreach return query next perform raise
          open cursor alias get diagnostics new old exception
          """
              .strip()
              .split("\\s+"));

  private Vocabulary() {}
}
