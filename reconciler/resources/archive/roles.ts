export const ARCHIVE_ROLE = 'archive';

/** A path in an unpacked folder, while it is being repaired. */
export const MEMBER_ROLE = 'member';
