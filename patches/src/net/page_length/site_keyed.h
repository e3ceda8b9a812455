// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_SITE_KEYED_H_
#define NET_PAGE_LENGTH_SITE_KEYED_H_

#include "base/types/optional_ref.h"
#include "net/base/net_export.h"

class GURL;

namespace net {

class CookiePartitionKey;
class CookiePartitionKeyCollection;

// Returns true if the policy is site-keyed and `url` is a third party in the
// partition `key`, so that it may use no cookies but that partition's.
NET_EXPORT bool IsConfinedToTopLevelSite(
    const GURL& url,
    base::optional_ref<const CookiePartitionKey> key);

// Returns true if that holds in each of `keys`, of which there are some.
NET_EXPORT bool IsConfinedToTopLevelSites(
    const GURL& url,
    const CookiePartitionKeyCollection& keys);

// Returns the partition that takes the place of `key` for a third party that
// the user has exempted. It is for the same top-level site, and confines
// nothing.
NET_EXPORT CookiePartitionKey
GetUnconfinedPartition(const CookiePartitionKey& key);

}  // namespace net

#endif  // NET_PAGE_LENGTH_SITE_KEYED_H_
