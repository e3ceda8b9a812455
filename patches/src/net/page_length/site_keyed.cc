// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "net/page_length/site_keyed.h"

#include <algorithm>

#include "net/cookies/cookie_partition_key.h"
#include "net/cookies/cookie_partition_key_collection.h"
#include "net/page_length/policy.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace net {

bool IsConfinedToTopLevelSite(
    const GURL& url,
    base::optional_ref<const CookiePartitionKey> key) {
  return key.has_value() && !key->nonce() && key->IsThirdParty() &&
         GetThirdPartyStoragePolicy() == ThirdPartyStoragePolicy::kSiteKeyed &&
         IsThirdPartyTo(url, url::Origin::Create(key->site().GetURL()));
}

bool IsConfinedToTopLevelSites(const GURL& url,
                               const CookiePartitionKeyCollection& keys) {
  return !keys.IsEmpty() && !keys.ContainsAllKeys() &&
         std::ranges::all_of(keys.PartitionKeys(),
                             [&](const CookiePartitionKey& key) {
                               return IsConfinedToTopLevelSite(url, key);
                             });
}

CookiePartitionKey GetUnconfinedPartition(const CookiePartitionKey& key) {
  return CookiePartitionKey::FromWire(
      key.site(), CookiePartitionKey::AncestorChainBit::kSameSite);
}

}  // namespace net
