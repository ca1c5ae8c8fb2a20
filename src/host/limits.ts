/** For a download, and for what an archive unpacks to. Without them, a faulty one would fill the disk. */
export const LARGEST_RELEASE = { bytes: 4 * 1024 ** 3, shownBytes: '4 GiB', members: 200_000 };
