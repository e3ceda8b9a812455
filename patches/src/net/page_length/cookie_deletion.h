// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef NET_PAGE_LENGTH_COOKIE_DELETION_H_
#define NET_PAGE_LENGTH_COOKIE_DELETION_H_

#include "net/base/net_export.h"

namespace net {

class CookiePartitionKey;
struct CookieDeletionInfo;

// Returns the jar of a page load if `info` can match cookies in that jar only,
// and null otherwise. The result points into `info`.
NET_EXPORT const CookiePartitionKey* GetOnlyPageLoadJar(
    const CookieDeletionInfo& info);

}  // namespace net

#endif  // NET_PAGE_LENGTH_COOKIE_DELETION_H_
