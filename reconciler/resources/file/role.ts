/** The one role of this kind's paths. */
export const FILE_ROLE = 'file';
