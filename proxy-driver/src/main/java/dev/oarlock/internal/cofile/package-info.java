/** The rules among one connection's handles on one table. Pure: it takes no lock itself. */
@NullMarked
package dev.oarlock.internal.cofile;

import org.jspecify.annotations.NullMarked;
