export { defaultDeliveryFilters, openDelivery } from './delivery-filters.js';
export type { IncludeTarget } from './esi/element.js';
export type { Fragment, FragmentSupplier } from './esi/fragment.js';
export {
  defaultFetchFilters,
  type FetchWishes,
  openFetchFilters,
  openRequestFilters,
} from './fetch-filters.js';
export type { DeliveryContext, FilterContext } from './filter.js';
export { isGzipEncoded } from './headers.js';
