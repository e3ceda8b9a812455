// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/feature_flags.h"

namespace net::features {

BASE_FEATURE(kThirdPartyStorageBlocking, base::FEATURE_DISABLED_BY_DEFAULT);
BASE_FEATURE(kThirdPartyStoragePermissive, base::FEATURE_DISABLED_BY_DEFAULT);
BASE_FEATURE(kThirdPartyStorageSiteKeyed, base::FEATURE_DISABLED_BY_DEFAULT);
BASE_FEATURE(kThirdPartyStorageSiteLength, base::FEATURE_DISABLED_BY_DEFAULT);

BASE_FEATURE(kPageLengthBlockCookies, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthBrowsingData, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthCleanup, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthCodeCache, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthCookieQuota, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthCookies, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthDownloads, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthExceptions, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthFailClosed, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthFavicons, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthFedCm, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthFrameRestore, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthHsts, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthHttpAuth, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthHttpCache, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthInMemoryBlobs, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthInMemoryServiceWorkers,
             base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthInMemoryStorage, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthMemoryCache, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthNetworkState, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthNoCrossSiteApis, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthOriginState, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthPopups, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthPrefetch, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthProcessBudget, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthProcessIsolation, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthSessionHistory, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthSocketCleanup, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthStorageAccess, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthStorageKeys, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthThirdPartyTaint, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthWindowName, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthWorkerConnections, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthWorkerPassThrough, base::FEATURE_ENABLED_BY_DEFAULT);
BASE_FEATURE(kPageLengthWorkers, base::FEATURE_ENABLED_BY_DEFAULT);

// KeepAliveURLLoader lets a request run for 30 seconds after its document.
const base::FeatureParam<base::TimeDelta> kPageLengthCleanupGrace{
    &kPageLengthCleanup, "grace", base::Seconds(35)};

const base::FeatureParam<base::TimeDelta> kPageLengthCleanupLinger{
    &kPageLengthCleanup, "linger", base::Seconds(30)};

// One page's worth. Each costs memory that stock Chromium does not spend.
const base::FeatureParam<int> kPageLengthProcessBudgetSize{
    &kPageLengthProcessBudget, "size", 8};

}  // namespace net::features
